// A button's signal counts once it has been the same for three cycles. Each press flips the lamp.
module debouncer(input clk, input clear, input button, output reg lamp);
  reg [2:0] history;
  reg pressed, was_pressed;
  always @(posedge clk) begin
    history <= {history[1:0], button};
    if (history == 3'b111) pressed <= 1;
    else if (history == 3'b000) pressed <= 0;
    was_pressed <= pressed;
    if (pressed && !was_pressed) lamp <= clear ? 1'b0 : !lamp;
  end
endmodule
