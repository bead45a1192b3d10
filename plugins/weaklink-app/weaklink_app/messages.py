"""Where on the screen each error is shown."""

from weaklink.plugin import InputError
from weaklink_app import words
from weaklink_app.fields import Form
from weaklink_app.questions import Tests
from weaklink_app.uploads import Uploads


class Messages:
    """The errors with no field or cell: `problems` by task, and `trouble` for the whole page."""

    def __init__(self, uploads: Uploads) -> None:
        self._uploads = uploads
        self.problems: dict[str, str] = {}
        self.trouble = ""

    def place(self, error: InputError, task: str, form: Form, tests: Tests | None = None) -> None:
        """Put an error at its cell, or else at its field, or else beside the task's button."""
        key = error.key or ""
        names = (f"{task}:{key}", f"choice:{key}", key)
        field = next(filter(None, map(form.fields.get, names)), None)
        if tests and error.column and (table := tests.table_named(error.table)):
            table.mark(error, self.said(str(error)))
        elif field:
            field.error = error.problem
        elif tests and (error is tests.problem or tests.table_named(error.table)):
            tests.table.error = self.said(str(error))
        else:
            self.problems[task] = self.said(str(error))

    def said(self, message: str) -> str:
        """The message in the page's words, with files named as the user knows them."""
        return words.reworded(
            self._uploads.without_folders(message), words.control_labels()
        ).strip()
