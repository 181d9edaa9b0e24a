"""A file of reviews, to which each new one is appended."""

import hashlib
import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Literal, Self

import yaml
from pydantic import Field, model_validator

from cbaudit.engine.readers.files.yaml_file import read_yaml
from cbaudit.engine.results.review import ReviewOutcome, ReviewResult
from cbaudit.engine.values.errors import InputError
from cbaudit.engine.values.settings import Day, Many, Strict, validated

from .waiver_file import Filled, is_one_person

_HEAD = """\
# Written by `cbaudit review`. A name in it is only as trustworthy as this file: limit who can change it.
version: 1
reviews:
"""


class Review(Strict):
    finding: Filled = Field(description="A finding's id.")
    outcome: ReviewOutcome
    by: Filled
    approver: Filled
    note: Filled
    day: Day
    rule: str = ""
    about: str = Field("", description="The finding's sentence when it was reviewed.")
    covers: Many[Filled] = Field(min_length=1, description="The ids of the occurrences that were reviewed.")

    @model_validator(mode="after")
    def _has_two_people(self) -> Self:
        if is_one_person(self.by, self.approver):
            raise ValueError("a review needs two people, so `by` and `approver` must differ")
        return self


class ReviewFile(Strict):
    """cbaudit reviews."""

    version: Literal[1] = 1
    reviews: tuple[Review, ...] | None


def read_reviews(path: Path) -> list[ReviewResult]:
    """Returns them in the file's order, in which a later one outweighs an earlier one."""
    document = read_yaml(path, large=True)
    reviews = validated(ReviewFile, document.data, document.error).reviews or ()
    return [ReviewResult(**review.model_dump()) for review in reviews]


def with_review(content: bytes, review: Review) -> bytes:
    """Returns the file's content with one more review. The earlier ones stay as they were written."""
    content = content or _HEAD.encode()
    entry = yaml.safe_dump([review.model_dump(mode="json")], sort_keys=False, allow_unicode=True, width=118)
    # A program that has saved the file may have indented its list otherwise.
    first_entry = re.search(rb"^( *)- ", content, re.MULTILINE)
    margin = first_entry[1].decode() if first_entry else "  "
    content = re.sub(rb"(?m)^reviews: *\[\]", b"reviews:", content)
    indented = "".join(f"{margin}{line}\n" for line in entry.removesuffix("\n").split("\n"))
    return content + (b"" if content.endswith(b"\n") else b"\n") + indented.encode()


def check_appended(path: Path, before: Sequence[ReviewResult], reviews: Sequence[Review], place: Path) -> None:
    """Raises InputError unless the file has just these reviews more. One laid out by hand may take none at its end."""
    try:
        is_whole = read_reviews(path) == [*before, *(ReviewResult(**review.model_dump()) for review in reviews)]
    except InputError:
        is_whole = False
    if not is_whole:
        raise InputError("no review can be added at its end. Restore the file as `cbaudit review` wrote it.", place)


def digest_of(reviews: Sequence[ReviewResult]) -> str:
    """Returns the hash of these reviews. A manifest keeps this beside their number, since the file itself will grow."""
    fields = ("finding", "outcome", "by", "approver", "note", "day", "rule", "about", "covers")
    rows = [[getattr(review, name) for name in fields] for review in reviews]
    return hashlib.sha256(json.dumps(rows, default=str).encode()).hexdigest()
