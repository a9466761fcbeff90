from pydantic import BaseModel, ConfigDict


class Section(BaseModel):
    """A table of paxload.toml. Each field's description is its entry in docs/settings.md."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)
