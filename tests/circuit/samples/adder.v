// A full adder
module half(input x, y, output [1:0] sum);
  assign sum = {x & y, x ^ y};
endmodule

module adder(a, b, cin, s, cout);
  input a, b, cin;
  output s, cout;
  wire [1:0] low;
  half first(a, b, low);
  half second(.x(low[0]), .y(cin), .sum({carry, s}));
  or (cout, carry, low[1]);
endmodule
