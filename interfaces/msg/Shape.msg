# A box, sphere or cylinder, or else a mesh.
shape_msgs/SolidPrimitive primitive
string mesh  # an absolute path on the sequencer's machine, or package://NAME/...
float64 scale 1.0  # of the mesh
geometry_msgs/Pose pose  # in the part's frame
