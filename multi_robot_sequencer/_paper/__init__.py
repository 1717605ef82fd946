"""The method of Schneider, Ungen, Huber and Klein: schedulers, and the roadmap planner that tries their schedules."""
