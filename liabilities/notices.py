"""A warning or a refusal as text that also says what kind it is and what it is about."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Self

from liabilities.notice_codes import CODES, QUOTE_NO_CELL

REFUSED = "refused"
"""The code of an error's message."""


class Notice(str):
    """A warning: its text, with a code to filter on.

    It is a `str`, and compares, hashes and prints as its message does. Results list theirs as
    `notices`, and an `InputWarning` has its own as `notice`.

    Parameters
    ----------
    message : str
        What was found, and what to do about it.
    code : str
        The kind of warning, such as "payments-beyond-bonds". The manual lists them. A code stays
        the same from one release to the next, whereas a message may not.
    subject : str
        The strategy, file, key or bond that it is about. It is never a member.
    figures : dict of float
        The chief numbers of the message, by name and not rounded.

    Attributes
    ----------
    personal : bool
        Whether it names a member, or arose while a census or a book of policies was read.
    shareable : str
        A wording without members' cells or ids, which is the one that report files hold.

    Examples
    --------
    >>> import alm
    >>> notice = alm.Notice("50 is due late.", "payments-beyond-bonds", "bonds", {"amount": 50})
    >>> notice == "50 is due late.", notice.code, notice.figures["amount"]
    (True, 'payments-beyond-bonds', 50.0)
    """

    code: str
    subject: str
    figures: Mapping[str, float]
    _place: str | None = None
    """The file, rows and column, where they are known."""
    _kind: str | None = None
    """A sentence on a refusal's fault that quotes no cell, where there is one."""
    _safe: str | None = None
    _template: str | None = None
    """The message, with a field for each figure that is money."""

    def __new__(
        cls,
        message: str,
        code: str = "other",
        subject: str = "",
        figures: Mapping[str, float] | None = None,
    ) -> Self:
        self = super().__new__(cls, message)
        self.code, self.subject = code, str(subject)
        self.figures = {name: float(value) for name, value in (figures or {}).items()}
        return self

    @property
    def message(self) -> str:
        return str(self)

    @property
    def personal(self) -> bool:
        return self._safe is not None

    @property
    def shareable(self) -> str:
        return self._safe or str(self)


def as_notice(text: str) -> Notice:
    """Plain text, such as the note of a user's own strategy, has the code "other"."""
    return text if isinstance(text, Notice) else Notice(text)


def changed(text: str, message: str | None = None, **fields: Any) -> Notice:
    """A copy with other fields. A notice may be in a cache, and so is never altered."""
    copy = Notice(text if message is None else message)
    vars(copy).update(vars(as_notice(text)), **fields)
    return copy


def framed(text: str, before: str = "", after: str = "", **fields: Any) -> Notice:
    """With words around each of its wordings."""
    notice = as_notice(text)
    if notice._safe is not None:
        fields["_safe"] = before + notice._safe + after
    if notice._template is not None:
        start, end = (each.replace("{", "{{").replace("}", "}}") for each in (before, after))
        fields["_template"] = start + notice._template + end
    return changed(notice, before + notice + after, **fields)


def placed(file: str, place: str, rest: str) -> Notice:
    """A message that starts with its `place` in `file`: rows and a column, but no cell."""
    return changed(place + rest, subject=file, _place=place)


def of_kind(problem: str | None, fault: str) -> Notice | None:
    """A cell's `problem`, of which a report may keep the `fault`, since that quotes no cell."""
    return None if problem is None else changed(problem, _kind=f"The cell {fault}.")


def joined(lines: Sequence[str]) -> Notice:
    """Several faults as one message, whose place is the first's."""
    notices = list(map(as_notice, lines))
    safe = "\n".join(each.shareable for each in notices)
    personal = any(each.personal for each in notices)
    return changed(notices[0], "\n".join(lines), _safe=safe if personal else None)


def naming_member(id: object) -> Notice:
    """The only way to name a member in a message. Add the rest with `framed`."""
    return changed(f'member "{id}"', _safe="member (id withheld)")


def as_personal(notice: Notice, source: str) -> Notice:
    """A notice that arose in reading `source`. Unless it is known to quote no cell, it may."""
    if notice.personal:
        return notice
    if notice.code in QUOTE_NO_CELL:
        return changed(notice, _safe=notice.message)
    what = "the fault" if notice.code == REFUSED else "a warning about how this was read"
    sentences = (
        f"{notice._place or source}: {what} may quote personal data, so it is left out here.",
        "It is shown when the study is run.",
        notice._kind or CODES.get(notice.code),
    )
    return changed(notice, _safe=" ".join(filter(None, sentences)))


def unexpected(error: Exception, before: str) -> Notice:
    """An error that the engine did not word. It may quote anything, so a file gets its class."""
    safe = f"{type(error).__name__}. Its text may quote personal data, so it is left out here."
    return framed(changed(repr(error), code=REFUSED, _safe=safe), before)


def discreet(text: str) -> Notice:
    """As a file may hold it. If the message is withheld, so are its figures."""
    notice = as_notice(text)
    if notice.shareable == notice:
        return notice
    return changed(notice, notice.shareable, figures={}, _template=None)


def with_amounts(
    template: str, code: str, subject: str, write: Callable[[float], str], **figures: float
) -> Notice:
    """A notice whose amounts, the fields of `template`, can be written again in another way."""
    notice = changed(Notice("", code, subject, figures), _template=template)
    return changed(notice, worded(notice, write))


def worded(text: str, write: Callable[[float], str]) -> str:
    """The message, with its amounts as `write` gives them."""
    notice = as_notice(text)
    if notice._template is None:
        return notice.message
    return notice._template.format_map({key: write(it) for key, it in notice.figures.items()})


def packed(text: str) -> dict[str, Any]:
    """All of a notice, as JSON can hold it."""
    return {"text": str(text), **vars(as_notice(text))}


def unpacked(fields: Mapping[str, Any]) -> Notice:
    return changed(**fields)
