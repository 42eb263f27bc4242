"""Jobs in other processes, which alone can be stopped whatever they are doing. Nothing here knows what a job is for."""
