"""What runpf says of one operating point."""
