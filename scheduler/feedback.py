"""How long-running work talks to whoever started it."""


class Feedback:
    """Receives remarks and progress. This base class is silent; the command line prints them."""

    def note(self, text: str) -> None:
        """Something worth knowing that needs no action."""

    def warn(self, text: str) -> None:
        """Something that the user should check."""

    def progress(self, label: str, done: int | None = None, total: int | None = None) -> None:
        """The step under way, and how far along it is when that is known."""
