"""Other systems' behaviour, emulated for the tests; and the check_*.py files, which scripts/test-platforms runs."""
