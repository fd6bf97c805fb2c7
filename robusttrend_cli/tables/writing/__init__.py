"""Write tables as CSV, JSON Lines or Parquet."""
