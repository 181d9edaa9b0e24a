"""The board paper and the examiner's pack. They are written from the journal and the runs, and audit nothing."""
