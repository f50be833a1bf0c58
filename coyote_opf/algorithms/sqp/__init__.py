"""Sequential quadratic programming on batched differences: the local stage of mcoa-sqp."""
