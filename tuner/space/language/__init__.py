"""The expression language of conditions, rules and bounds."""
