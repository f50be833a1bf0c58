"""What is minimised, and three jobs: scoring, mathematical programming and auditing."""
