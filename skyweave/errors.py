"""The failures that Skyweave explains itself. Any other exception is a bug."""

_MAX_LISTED = 50


class SkyweaveError(Exception):
    """A failure with a message for the user. Commands exit with status 3."""


class InputError(SkyweaveError, ValueError):
    """Bad input or usage. Commands exit with status 2."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems
        """One for each mistake, naming the file, the place and the mend."""

    def __str__(self) -> str:
        # A line end in a name is escaped, so that each line is one problem.
        lines = [problem.replace("\n", "\\n") for problem in self.problems[:_MAX_LISTED]]
        if len(self.problems) > _MAX_LISTED:
            lines.append(f"and {len(self.problems) - _MAX_LISTED:,} more")
        return "\n".join(lines)


class InputWarning(UserWarning):
    """Input that was read, but may not mean what its author intended."""
