"""Reading files: our space files, and in `foreign` those of other tuners."""
