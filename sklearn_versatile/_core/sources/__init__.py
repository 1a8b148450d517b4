"""Sources give the proximities between samples."""
