"""The island as physics. It obeys only what it is sent, and it can black out."""
