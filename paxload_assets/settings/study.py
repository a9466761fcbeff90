"""Settings of the paper's method and of the cross-validation study."""

from paxload_assets.settings.section import Section


class PaperSettings(Section):
    pass


class StudySettings(Section):
    pass
