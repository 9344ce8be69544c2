"""Entry and exit as a subject of study."""
