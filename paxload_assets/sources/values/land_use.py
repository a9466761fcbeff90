"""OpenStreetMap tags as a few kinds of land use. Tag names are from the OpenStreetMap wiki's map features."""

from collections.abc import Mapping

# The keys in the order that they decide, each with the category of the values that are not listed below.
_DEFAULTS = {
    "shop": "shopping",
    "amenity": "services",
    "healthcare": "health",
    "office": "work",
    "craft": "work",
    "tourism": "leisure",
    "leisure": "leisure",
    "historic": "leisure",
    "public_transport": "transport",
    "railway": None,
    "aeroway": None,
    "highway": None,
    "landuse": None,
    "building": None,
}
_VALUES = {
    "education": "school kindergarten college university library childcare language_school music_school "
    "driving_school research_institute education",
    "health": "hospital clinic doctors dentist pharmacy nursing_home social_facility veterinary",
    "food": "restaurant cafe fast_food bar pub biergarten food_court ice_cream",
    "shopping": "marketplace retail supermarket kiosk",
    "leisure": "cinema theatre arts_centre nightclub casino community_centre events_venue stadium "
    "recreation_ground sports_centre",
    "transport": "bus_station ferry_terminal taxi parking bicycle_rental car_rental car_sharing station halt "
    "tram_stop subway_entrance aerodrome terminal bus_stop train_station",
    "work": "commercial industrial office warehouse coworking_space",
    "housing": "residential apartments house detached terrace dormitory hotel hostel motel guest_house",
    "services": "civic public government church mosque temple synagogue",
}
_CATEGORIES = {value: category for category, values in _VALUES.items() for value in values.split()}
_STREET_FURNITURE = frozenset(
    "vacant bench waste_basket waste_disposal recycling post_box telephone drinking_water fountain clock "  # noqa: SIM905
    "bicycle_parking parking_space parking_entrance vending_machine shelter grit_bin information".split()
)
KEYS = tuple(_DEFAULTS)


def category(tags: Mapping[str, str | None]) -> str | None:
    """The land use of a place: "other" for street furniture and the like, and None without any such tag."""
    values = {key: (tags.get(key) or "").split(";")[0].strip().lower() for key in _DEFAULTS}
    values = {key: value for key, value in values.items() if value not in ("", "no")}
    for key, value in values.items():
        if value not in _STREET_FURNITURE:
            listed = None if key in ("shop", "office", "craft", "healthcare") else _CATEGORIES.get(value)
            if found := listed or _DEFAULTS[key]:
                return found
    return "other" if values.keys() - {"highway", "railway"} else None
