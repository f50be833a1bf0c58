"""Case files and system YAML to a validated network and its controls."""
