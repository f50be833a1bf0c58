"""Files as people type and save them: encodings, YAML, validation, safe writing."""
