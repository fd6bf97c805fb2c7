"""What a fit found, as records that the files, the alerts and Python all use."""
