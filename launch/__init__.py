"""One thin command per verb. Heavy imports wait until flags are parsed, so help is instant."""
