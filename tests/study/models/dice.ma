[top]
components : a@Dice b@Dice
out : a b
Link : out@a a
Link : out@b b
