"""Settings of the marts that analysts query."""

from pydantic import Field

from paxload_assets.settings.section import Section


class CrowdingSettings(Section):
    crowded_share: float = Field(
        0.7, gt=0, le=1, description="A bus is crowded when its load is at least this share of its capacity."
    )


class MartSettings(Section):
    """The tables of paxload.toml that only the marts read."""

    crowding: CrowdingSettings = CrowdingSettings()
