# A setting of the scheduler or the roadmap, as on the command line.
string name
string value
