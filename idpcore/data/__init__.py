"""From what users bring to validated tables of counts."""
