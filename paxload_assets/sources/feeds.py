"""Which files make up a standard feed, and which of them each source reads."""

from collections.abc import Sequence

from paxload_assets.sources.files.member import Member

TIDES_COUNTS = ("stop_visits", "passenger_events")
_MARKERS = {*TIDES_COUNTS, "board_alight", "stop_times"}
_GTFS = {"agency", "routes", "trips"}


def is_feed(members: Sequence[Member]) -> bool:
    stems = {member.stem for member in members}
    return bool(stems & _MARKERS) or ("stops" in stems and bool(stems & _GTFS))


def feed_tables(members: Sequence[Member], source: str, filed_under: str) -> tuple[Member, ...]:
    """The tables of one feed that `source` reads, the main one first."""
    tables = {member.stem: member for member in reversed(members) if member.kind != "zip"}
    wanted: tuple[str, ...] = (source,)
    if source in ("apc", "manual"):
        if "board_alight" in tables:
            wanted = ("board_alight", "trips", "ride_feed_info")
        elif source == filed_under and tables.keys() & TIDES_COUNTS:
            wanted = (*TIDES_COUNTS, "trips_performed")
    return tuple(tables[stem] for stem in wanted if stem in tables)


def group_members(members: Sequence[Member], source: str, filed_under: str = "") -> list[tuple[Member, ...]]:
    """Split files into what is read together: a feed's tables, or else each file alone."""
    folders: dict[str, list[Member]] = {}
    for member in members:
        if not member.is_companion:
            folders.setdefault(member.folder, []).append(member)
    groups: list[tuple[Member, ...]] = []
    for folder in folders.values():
        if is_feed(folder):
            groups.append(feed_tables(folder, source, filed_under or source))
            folder = [member for member in folder if member.stem not in _FEED_TABLES]
        groups += [(member,) for member in folder]
    return [group for group in dict.fromkeys(groups) if group]


_FEED_TABLES = frozenset(
    """
    agency areas attributions booking_rules calendar calendar_attributes calendar_dates directions
    fare_attributes fare_leg_join_rules fare_leg_rules fare_media fare_products fare_rules fare_transfer_rules
    feed_info frequencies levels location_group_stops location_groups locations networks pathways
    rider_categories route_networks routes shapes stop_areas stop_times stops timeframes transfers
    translations trips
    board_alight ride_feed_info rider_trip ridership trip_capacity
    devices fare_transactions operators passenger_events station_activities stop_visits train_cars
    trips_performed vehicle_locations vehicle_train_cars vehicles
    """.split()  # noqa: SIM905
)
