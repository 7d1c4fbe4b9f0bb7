"""The coordinator of a live service: flights come and go while others are in the air."""
