"""What Icarus Verilog dumps of a design is judged without options, and across `$dumpoff`."""

import subprocess

import pytest

from fw_decoder import Options, check
from fw_decoder.analysis.run import analyse
from fw_decoder.errors import UsageError
from support import program

#: Frame n, from 0, starts at 300 + 360 n us and lasts 60 us.
BENCH = """`timescale 1ns/1ps
module chip(input din, output reg dout = 0); integer seen = 0;
  always @(din) begin if (din) seen = seen %% 48 + 1; dout <= #100 din && seen > 24; end
endmodule
module tb; reg clk = 0, rst = 1, led = 0, other = 0; wire next; integer n, b;
  wire [47:0] data = 48'h112233445566; %(more)s
  always #250 clk = ~clk;
  initial begin $dumpfile("tb.vcd"); $dumpvars; #700 rst = 0; #50 rst = 1'bx; end
  initial begin %(gaps)s end
  initial begin
    for (n = 0; n < 6; n = n + 1) begin
      #300000;
      for (b = 47; b >= 0; b = b - 1) begin
        led = 1; #(data[b] ? 720 : n == %(faulty)d ? 200 : 360) led = 0;
        #(data[b] ? 530 : n == %(faulty)d ? 1050 : 890);
      end
    end
    #300000 $finish;
  end
endmodule
"""


def simulated(folder, gaps="", faulty=-1, more=""):
    (folder / "tb.v").write_text(BENCH % {"gaps": gaps, "faulty": faulty, "more": more})
    subprocess.run([program("iverilog"), "-s", "tb", "-o", "tb", "tb.v"], cwd=folder, check=True)
    subprocess.run([program("vvp"), "tb"], cwd=folder, check=True, capture_output=True)
    return folder / "tb.vcd"


def results(path, **options):
    return [outcome.result for outcome in analyse(path, Options(**options))]


def test_only_the_net_with_data_is_a_strip(tmp_path):
    (result,) = results(simulated(tmp_path, more="wire copy = led;"))
    assert (result.verdict, result.frame_count) == ("pass", 6)
    assert {result.lines.din, *result.skipped_channels} == {"clk", "rst", "led", "copy", "other"}


BIT = "reg %s = 0; always @(posedge led) %s = %s;"


@pytest.mark.parametrize("value", ["data[b]", "!data[b]", "b % 3 == 0 || b % 7 == 0", "b / 4 % 2"])
def test_a_net_that_holds_whole_bits_is_no_strip(tmp_path, value):
    (result,) = results(simulated(tmp_path, more=BIT % ("held", "held", value)))
    assert (result.lines.din, result.verdict) == ("led", "pass") and "held" in result.skipped_channels


def test_a_counter_inside_a_block_is_no_strip(tmp_path):
    (result,) = results(simulated(tmp_path, more=f"if (1) begin : inner {BIT % ('odd', 'odd', 'b % 2')} end"))
    assert result.verdict == "pass" and "odd" in result.skipped_channels


@pytest.mark.parametrize(
    ("name", "more"),
    [
        ("dout2", BIT % ("dout2", "dout2", "data[b]")),
        ("other", "always @(posedge led) begin other = 1; #(data[b] ? 1200 : 100) other = 0; end"),
        ("other", "always @(posedge led) other = b % 3 == 2 || b % 3 == 1 && data[b];"),
        ("other", "always @(posedge led) other = b % 3 == 2;"),
    ],
    ids=["bare bits on an output", "wrong widths", "three times too slow", "the same, and dark"],
)
def test_a_faulty_output_beside_a_good_one_is_kept(tmp_path, name, more):
    found = results(simulated(tmp_path, more=more))
    assert {result.lines.din: result.verdict for result in found} == {"led": "pass", name: "fail"}


def test_a_net_with_data_and_an_x_is_pointed_out(tmp_path):
    (result,) = results(simulated(tmp_path, more="always @(led) other = n == 3 ? 1'bx : led;"))
    assert "other" in result.skipped_channels
    assert "Not checked, because an x interrupts its pulses: other." in result.hints


@pytest.mark.parametrize(
    ("gaps", "frames"),
    [
        ("#1 $dumpoff; #499999 $dumpon;", [5]),
        ("#1300000 $dumpoff;", [3]),
        ("#900000 $dumpoff; #720000 $dumpon;", [2, 2]),
        ("#1040100 $dumpoff; #360000 $dumpon;", [3, 3]),
        ("#1040900 $dumpoff; #300 $dumpon;", [3, 4]),
        ("#800000 $dumpoff; #9000 $dumpon; #9000 $dumpoff; #9000 $dumpon;", [2, 4]),
    ],
    ids=["first", "last", "between frames", "inside pulses", "shorter than a bit", "an idle stretch"],
)
@pytest.mark.parametrize("lines", [{}, {"din": "led", "do": "next", "span": 1}], ids=["unnamed", "with DO"])
def test_a_gap_causes_no_finding(tmp_path, gaps, frames, lines):
    found = results(simulated(tmp_path, gaps, more="chip u(led, next);" if lines else ""), **lines)
    assert [(result.verdict, result.findings, result.frame_count) for result in found] == [
        ("pass", [], count) for count in frames
    ]
    assert {result.timing["reset"].max_ns // 1000 for result in found} == {300}


@pytest.mark.parametrize(("faulty", "verdicts"), [(0, ["fail", "pass"]), (5, ["pass", "fail"])])
def test_a_fault_on_either_side_of_a_gap_fails(tmp_path, faulty, verdicts):
    path = simulated(tmp_path, "#900000 $dumpoff; #720000 $dumpon;", faulty)
    assert [result.verdict for result in results(path)] == verdicts
    assert [result.verdict for result in results(path, from_s=1e-3)] == verdicts[1:]
    with pytest.raises(UsageError, match="left out all of the time"):
        results(path, from_s=1e-3, to_s=1.1e-3)


def test_a_dump_with_a_gap_is_one_attempt_of_one_unit(tmp_path):
    path = simulated(tmp_path, "#900000 $dumpoff; #720000 $dumpon;", 0)
    summary = check([path], Options(serial="(.+)[.]vcd")).summary()
    assert [summary[key] for key in ("units", "attempts", "fail", "final_yield")] == [1, 1, 1, 0]
    assert check([path, path]).summary()["units"] == 2
