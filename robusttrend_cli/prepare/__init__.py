"""From raw rows to the points that are fitted: buckets, rates and labels. Arrays only."""
