# A core operation. Its first action is a move, and says where it starts.
string name
string[] after  # STEP or STEP.OPERATION
string[] touch  # resting bodies that the hand may touch
Action[] actions
string[] hold  # STEP or STEP.OPERATION: these start after this one, and its arm stands still until they have ended
