"""Other people's formats: timetables in as scenarios, and plans out."""
