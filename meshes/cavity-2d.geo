// The geometry of the case cavity-2d: a round tunnel in a block of firn. Lengths are in m, and y is up.
//
//     gmsh -2 meshes/cavity-2d.geo
//     gm97fem run cavity-2d --set domain.mesh=meshes/cavity-2d.msh

width = 20;
depth = 30;
radius = 2.5;
centre = -6;  // the height of the tunnel's axis

// The lengths of the cells' edges.
on_wall = 0.3;
on_surface = 1;
on_base = 4;

// The block, anticlockwise from its lower left corner.
Point(1) = {-width / 2, -depth, 0, on_base};
Point(2) = {width / 2, -depth, 0, on_base};
Point(3) = {width / 2, 0, 0, on_surface};
Point(4) = {-width / 2, 0, 0, on_surface};
Line(1) = {1, 2};
Line(2) = {2, 3};
Line(3) = {3, 4};
Line(4) = {4, 1};

// The tunnel, as four quarter circles about point 10.
Point(10) = {0, centre, 0};
Point(11) = {0, centre - radius, 0, on_wall};
Point(12) = {radius, centre, 0, on_wall};
Point(13) = {0, centre + radius, 0, on_wall};
Point(14) = {-radius, centre, 0, on_wall};
Circle(11) = {11, 10, 12};
Circle(12) = {12, 10, 13};
Circle(13) = {13, 10, 14};
Circle(14) = {14, 10, 11};

Curve Loop(1) = {1:4};
Curve Loop(2) = {11:14};
Plane Surface(1) = {1, 2};

// gm97fem knows these four names. gmsh saves only what is in a group, so the firn needs one too.
Physical Curve("surface") = {3};
Physical Curve("base") = {1};
Physical Curve("sides") = {2, 4};
Physical Curve("cavity") = {11:14};
Physical Surface("firn") = {1};

// Curved cells follow the wall, and are far more accurate than straight ones.
Mesh.ElementOrder = 2;
