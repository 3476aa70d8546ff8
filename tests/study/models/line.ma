[top]
components : clock@Generator belt@Delay
in : part
out : done
Link : part in@belt
Link : out@clock in@belt
Link : out@belt done

[clock]
period : 0:0:1:0

[belt]
delay : 0:0:0:250
