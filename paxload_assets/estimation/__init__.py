"""The methods. Arrays and frames in and out; no file and no database."""
