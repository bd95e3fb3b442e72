"""The US Treasury's XML feed of daily rates."""

import re
from typing import Any
from xml.etree import ElementTree

from statsmodels_termstructure.data import publishers

_DATES = ("NEW_DATE", "INDEX_DATE", "QUOTE_DATE")


def is_feed(text: str) -> bool:
    """Return whether a text is an OData feed, as the Treasury's is, or an archive of one."""
    head = text[:3000].lstrip()
    return (
        head.startswith("<") and bool(re.search("<(feed|entry)", head)) and "/dataservices" in head
    )


def _own_name(element: ElementTree.Element) -> str:
    """Return a tag without its namespace. The six-week bill's is BC_1_5MONTH."""
    return re.sub(r"(?<=BC_\d)_(?=\d)", ".", element.tag.rpartition("}")[2])


def rows(name: str, text: str) -> list[list[Any]]:
    """Return the headings and a row for each date, of the fields that are rates."""
    if "<!DOCTYPE" in text:  # whose entities can expand without limit
        raise ValueError(f"{name} declares a document type, as no feed does. Download it again.")
    try:
        root = ElementTree.fromstring(text.lstrip())
    except ElementTree.ParseError as error:
        raise ValueError(f"{name} is truncated or damaged ({error}). Download it again.") from error
    records = [
        {_own_name(field): (field.text or "").strip() for field in entry}
        for entry in root.iterfind(".//{*}properties")
    ]
    fields = dict.fromkeys(field for record in records for field in record)
    date = next((field for field in _DATES if field in fields), "")
    rates = [field for field in fields if publishers.by_code(field)]
    if records and not (date and rates):
        raise ValueError(
            f"{name} is a feed without dated yields. Download the Treasury's par curve, real "
            "curve or bill rates."
        )
    return [["Date", *rates], *([one.get(f, "") for f in (date, *rates)] for one in records)]
