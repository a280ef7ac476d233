"""What the samples leave open where they are missing, or where a rule errs to one side."""
