"""PID controllers: tuning, design, their forms and their circuits."""
