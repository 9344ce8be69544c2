"""The source papers' figures beside ours."""
