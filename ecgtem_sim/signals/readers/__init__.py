"""One reader a file format. Each describes its file as a `Recording`."""
