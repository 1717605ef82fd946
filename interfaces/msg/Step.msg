# Core operations that one arm runs in order, with no other between.
string name
string[] robots  # the candidates; empty means any arm that has the tool and can reach
string tool  # empty means whatever is mounted, and that poses are the flange's
string[] after  # STEP or STEP.OPERATION
float64[] spins  # angles about their own z axis by which the step's poses may be turned; empty means 0
bool any_spin  # any angle, in place of spins
Operation[] operations
bool free_spin  # in place of both: any angle, which may change along the way
