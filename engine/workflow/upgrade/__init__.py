"""Making the journal of a folder that release 0.3.0 monitored."""
