% A car wash with one bay. A car that arrives while the bay is in use drives on.

[top]
components : bay@Processor finish
in : cars
out : clean
Link : cars in@bay
Link : out@bay wet@finish
Link : dry@finish clean

[finish]
components : dryer@Delay
in : wet
out : dry
Link : wet in@dryer
Link : out@dryer dry

[bay]
processing_time : 00:05:00:000

[dryer]
delay : 00:01:30:000
