"""The map replay: a result becomes a scene, and a scene becomes one self-contained page."""
