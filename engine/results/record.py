"""The base of every piece of a result."""

from pydantic import BaseModel, ConfigDict


class Record(BaseModel):
    """A piece of a result: checked when made, and fixed from then on."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)
