[top]
components : clock@Generator
out : tick
Link : out@clock tick

[clock]
period : 0:0:1:0
