"""From evidence and edits to a table. The core decides; this passes arrays to and fro."""
