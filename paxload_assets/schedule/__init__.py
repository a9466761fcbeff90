"""From recorded trips to the whole network: matching them to the timetable, and filling in the rest."""
