"""The convex RobustTrend problem and its two solvers. Arrays in, arrays out."""
