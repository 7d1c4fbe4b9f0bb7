"""The files and messages of conflict resolution in free flight."""
