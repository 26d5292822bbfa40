"""Uploads that wait for the user's answer, and the outcomes of forms that were sent already."""

import secrets
from typing import Annotated, NamedTuple

from fastapi import Depends, HTTPException, Request

from usdm_graph import Outcome, Repository, Revision, Study
from usdm_graph.repository.merging import MergePlan
from usdm_graph.repository.uploads import Upload

from ..dependencies import File
from .cache import Cache

_MEGABYTE = 1_000_000


class Proposal(NamedTuple):
    """An upload that is stored only once the user has confirmed it."""

    file: File
    upload: Upload
    to: str | None
    author: str
    revised: list[tuple[Revision, Study]]
    """Each stored study that the upload would revise, paired with its new content."""
    namesakes: list[Revision]
    """The studies among which the user must first choose, if the match is in doubt."""
    plan: MergePlan | None
    """The merge to offer, if storing the upload as it is would undo later changes."""


def propose(
    repository: Repository, file: File, upload: Upload, to: str | None, author: str
) -> Proposal | None:
    """Work out what to ask about an upload. None means that it can be stored at once."""
    if to is None and (namesakes := upload.namesakes(repository)):
        return Proposal(file, upload, to, author, [], namesakes, None)
    if not (revised := upload.revised(repository, to)):
        return None
    plan = upload.merge_plan(repository, revised[0][0], author)
    return Proposal(file, upload, to, author, revised, [], plan)


class Submissions:
    """What one server remembers of the forms that import a file."""

    def __init__(self) -> None:
        self.proposals: Cache[Proposal] = Cache(
            100 * _MEGABYTE, lambda each: len(each.file.content) + 5 * _MEGABYTE
        )
        self.results: Cache[list[Outcome] | str] = Cache(20_000, lambda each: len(each) + 10)
        """By form, what it stored or the page that it led to. A repeated form gets the same."""

    def add(self, proposal: Proposal) -> str:
        """Keep a proposal, and return the path of its page."""
        self.proposals.put(token := secrets.token_urlsafe(16), proposal)
        return f"/import/{token}"

    def proposal(self, token: str) -> Proposal:
        if proposal := self.proposals.find(token):
            return proposal
        raise HTTPException(
            404,
            "this upload no longer waits for an answer; "
            "the study's history shows whether it was stored, and if not, upload the file again",
        )


async def _submissions(request: Request) -> Submissions:
    submissions: Submissions = request.app.state.submissions
    return submissions


Submitted = Annotated[Submissions, Depends(_submissions)]
