"""What each month leaves behind: the records of fleets, stocks, policies and single vessels."""
