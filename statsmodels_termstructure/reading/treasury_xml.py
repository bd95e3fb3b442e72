"""The US Treasury's XML feed of daily rates."""

import re
from collections.abc import Callable
from itertools import count
from typing import Any
from urllib.parse import parse_qsl, urlencode, urlsplit
from xml.etree import ElementTree

from statsmodels_termstructure.data import publishers
from statsmodels_termstructure.reading import limits

_DATES = ("NEW_DATE", "INDEX_DATE", "QUOTE_DATE")


def is_feed(text: str) -> bool:
    """Return whether a text is an OData feed, as the Treasury's is, or an archive of one."""
    head = text[:3000].lstrip()
    return (
        head.startswith("<") and bool(re.search("<(feed|entry)", head)) and "/dataservices" in head
    )


def all_pages(url: str, download: Callable[[str], bytes]) -> bytes:
    """Return what an address holds. The feed of all dates comes in pages, which are joined."""
    address = urlsplit(url)
    query = dict(parse_qsl(address.query))
    if query.get("field_tdr_date_value", "").lower() != "all" or query.get("page"):
        return download(url)
    pages: list[bytes] = []
    for number in count():
        numbered = address._replace(query=urlencode({**query, "page": number})).geturl()
        page = download(numbered)
        if not re.search(b"<(feed|entry)", page[:3000]):
            if pages:
                raise OSError(f"{numbered} is no page of the feed. Try again later.")
            return download(url)
        page = re.sub(rb"^[^<]*<\?xml[^>]*>", b"", page)
        if b"<entry" not in page or page in pages:
            break
        pages.append(page)
        if sum(map(len, pages)) > limits.MOST_BYTES:
            raise limits.too_large(url)
    return b"<pages>%b</pages>" % b"".join(pages) if pages else page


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
