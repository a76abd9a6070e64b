// The geometry of the case neem-tunnel: the balloon tunnel under its mound of backfill.
// Lengths are in m, and y is up.
//
//     gmsh -2 meshes/neem-tunnel.geo
//     gm97fem run neem-tunnel --set domain.mesh=meshes/neem-tunnel.msh
//
// The backfill's density and temperature are the case's [[initial.regions]]. If you move the tunnel
// or the mound, move that polygon too.

width = 20;
depth = 29;

mound_height = 1;
mound_top = 7;   // the width of its flat top
mound_foot = 9;

floor = -5.3;
tunnel_width = 4.5;
tunnel_height = 4.8;
roof_height = 2.6;  // the rise of the half ellipse, which has to be more than half the width
corner = 1.5;       // the radius of the lower corners

// The lengths of the cells' edges. Near the backfill they have to resolve its transition of 0.25 m.
near_tunnel = 0.2;
on_surface = 0.8;
on_base = 4;

// The block and its mound, anticlockwise from the lower left corner.
Point(1) = {-width / 2, -depth, 0, on_base};
Point(2) = {width / 2, -depth, 0, on_base};
Point(3) = {width / 2, 0, 0, on_surface};
Point(4) = {mound_foot / 2, 0, 0, near_tunnel};
Point(5) = {mound_top / 2, mound_height, 0, near_tunnel};
Point(6) = {-mound_top / 2, mound_height, 0, near_tunnel};
Point(7) = {-mound_foot / 2, 0, 0, near_tunnel};
Point(8) = {-width / 2, 0, 0, on_surface};
For i In {1:8}
  Line(i) = {i, i % 8 + 1};
EndFor

// The tunnel, anticlockwise from the left end of its flat floor.
half = tunnel_width / 2;
spring = floor + tunnel_height - roof_height;  // where the roof leaves the walls
Point(11) = {corner - half, floor, 0, near_tunnel};
Point(12) = {half - corner, floor, 0, near_tunnel};
Point(13) = {half, floor + corner, 0, near_tunnel};
Point(14) = {half, spring, 0, near_tunnel};
Point(15) = {0, floor + tunnel_height, 0, near_tunnel};
Point(16) = {-half, spring, 0, near_tunnel};
Point(17) = {-half, floor + corner, 0, near_tunnel};

// The centres of the two corners and of the roof.
Point(21) = {half - corner, floor + corner, 0};
Point(22) = {corner - half, floor + corner, 0};
Point(23) = {0, spring, 0};

Line(11) = {11, 12};
Circle(12) = {12, 21, 13};
Line(13) = {13, 14};
Ellipse(14) = {14, 23, 15, 15};  // start, centre, a point on the major axis, end
Ellipse(15) = {15, 23, 15, 16};
Line(16) = {16, 17};
Circle(17) = {17, 22, 11};

Curve Loop(1) = {1:8};
Curve Loop(2) = {11:17};
Plane Surface(1) = {1, 2};

// gm97fem knows these four names. gmsh saves only what is in a group, so the firn needs one too.
Physical Curve("surface") = {3:7};
Physical Curve("base") = {1};
Physical Curve("sides") = {2, 8};
Physical Curve("cavity") = {11:17};
Physical Surface("firn") = {1};

// Curved cells follow the wall, and are far more accurate than straight ones.
Mesh.ElementOrder = 2;
