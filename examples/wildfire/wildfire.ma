% A west wind drives a fire towards a village. A lookout tells the ranger, who sends a crew to dig a firebreak.

[top]
components : forest ranger@Ranger
out : order village
link : lookout@forest sighting@ranger
link : dig@ranger dig@forest
link : dig@ranger order
link : village@forest village

[ranger]
response : 120

% 0 is trees, 1 fire, 2 ash, 3 the firebreak and 4 houses.
[forest]
type : cell
dim : (30,40)
border : nowrapped
delay : inertial
defaultDelayTime : 20000
neighbors : (-1,-1) (-1,0)
neighbors : (0,-1)  (0,0)  (0,1)
neighbors : (1,-1)  (1,0)
initialValue : 0
initialCellsValue : forest.val
in : dig
out : lookout village
link : dig in@forest(0,28)
link : out@forest(15,12) lookout
link : out@forest(15,34) village
localTransition : spread

[spread]
% A cell burns for four minutes.
rule : 2 240000 { (0,0) = 1 }
% The crew digs southwards.
rule : 3 20000 { (0,0) = 0 and (-1,0) = 3 }
% Fire comes sooner with the wind. If it dies down first, the inertial delay lets the cell off.
rule : 1 { if((0,-1) = 1, 60000, 180000) * uniform(0.6, 1.6) } { ((0,0) = 0 or (0,0) = 4) and trueCount > 0 }
rule : { (0,0) } 0 { t }
