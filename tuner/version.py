"""The release's number. The build reads it here, and every stored run notes it."""

__version__ = "0.1.0"
