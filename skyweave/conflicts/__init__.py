"""The front door of conflict resolution in free flight."""
