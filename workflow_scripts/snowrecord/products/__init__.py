"""The one writer and the one reader of snowrecord's own files."""
