// A die from a coin: three tosses make a number from 0 to 7, and 6 or 7 start again.
dtmc

module die
    tosses : [0..3] init 0;
    number : [0..7] init 0;

    [] tosses < 3 -> 1/2 : (tosses' = tosses + 1) & (number' = min(7, 2 * number))
                   + 1/2 : (tosses' = tosses + 1) & (number' = min(7, 2 * number + 1));
    [] tosses = 3 & number > 5 -> (tosses' = 0) & (number' = 0);
    [] tosses = 3 & number <= 5 -> true;
endmodule
