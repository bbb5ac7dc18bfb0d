"""Value change dumps."""

import subprocess

import pytest
from capture_files import dump, led_edges, read, refusal, saved

from fw_decoder.readers import open_capture
from fw_decoder.readers.common import text
from support import program

SIGROK = "$version libsigrok 0.6.0 $end\n$comment\n  Acquisition with 1/8 channels at 24 MHz\n$end"
WIRE = "$var wire 1 ! DIN $end"

BENCH = """`timescale 1ns/1ps
module chip(input din, output reg dout); always @(din) dout <= #100.2 din; endmodule
module tb; reg din; reg [7:0] count = 0; real level = 0.5; wire dout; chip first(din, dout);
  initial begin
    $dumpfile("tb.vcd"); $dumpvars; #10 din = 0;
    repeat (2) begin #900 din = 1; count = count + 1; level = level * 2; #350 din = 0; end
    #5000 $finish;
  end
endmodule
"""


@pytest.fixture(params=[7, 1 << 18], ids=["tiny chunks", "one chunk"])
def path(request, tmp_path, monkeypatch):
    monkeypatch.setattr(text, "CHUNK_BYTES", request.param)
    return tmp_path / "a.vcd"


def test_icarus_verilog(tmp_path):
    saved(tmp_path / "tb.v", BENCH)
    subprocess.run([program("iverilog"), "-o", "tb", "tb.v"], cwd=tmp_path, check=True)
    subprocess.run([program("vvp"), "tb"], cwd=tmp_path, check=True, capture_output=True)
    whole = read(tmp_path / "tb.vcd")
    edges = dict(zip(whole.names, whole.edges, strict=True))
    assert (whole.rate, whole.source, whole.end) == (10**10, "exact", 75_100)
    assert sorted(edges) == ["din", "dout"]
    assert edges["din"] == [9100, 12_600, 21_600, 25_100]
    assert edges["dout"] == [tick + 1002 for tick in edges["din"]]


@pytest.mark.parametrize(
    ("timescale", "rate", "edge"),
    [("100 ms", 10**9, 10**14), ("10us", 10**9, 10**10), ("\n1\nns\n", 10**9, 10**6), ("100 ps", 10**10, 10**6),
     ("1fs", 10**10, 10)],
)  # fmt: skip
def test_timescales_of_simulators(path, timescale, rate, edge):
    whole = read(saved(path, dump("#0 0!\n#1000000 1!", timescale=timescale)))
    assert (whole.source, whole.signal) == ("exact", (rate, [0], [[edge]], edge + 1))


def test_codes_that_look_like_other_words(path):
    variables = """$var wire 8 # bus [7:0] $end $var real 64 b gain $end $var wire 4 1! nibble $end
        $var wire 2 $ pair $end $var wire 1 ! din $end $var wire 1 #5 do $end $var wire 1 r bit [3] $end"""
    body = """#0 $dumpvars b0 # r1.5 b b1 1! 0! 0#5 b0 r bxx $ $end
        #10 b1010 # r2 b b1 r 1#5 $comment #99
        1! $end b1
        1!
        #20 b1 b b1 b 1! #30"""
    whole = read(saved(path, dump(body, variables)))
    assert (whole.names, whole.edges, whole.end) == (["din", "do", "bit[3]"], [[20], [10], [10]], 30)


def test_names_and_aliases(path):
    inner = "$scope module u $end $var wire 1 ! din $end $var wire 1 ! in $end $var wire 1 % en $end"
    whole = read(
        saved(path, dump("#0 0! 0& 1% #5 1!", f"$var wire 1 ! din $end $var wire 1 & en $end {inner}"))
    )
    assert (whole.names, whole.edges) == (["din", "tb.en", "in", "tb.u.en"], [[5], [], [5], []])


@pytest.mark.parametrize(
    ("body", "level", "edges"),
    [
        ("#0 x!\n#5 z!\n#10 1!\n#20 0!\n#30", 1, [20]),
        ("#0 U!\n#10 L!\n#20 H!\n#30", 0, [20]),
        ("#0 x!\n#30", 0, []),
        ("#0 0!\n#10 1!\nx!\n0!\n1!\n#15 1!\n#20 0!\n1!\n#30", 0, [10]),
        ("#0 1!\n0!\n#5 z!\n#10 1!\n#30", 0, [10]),
        ("0!\n#10 1!\n#30", 0, [10]),
        ("#100 0!\n#110 1!\n#130", 0, [10]),
    ],
)
def test_unknown_levels_and_repeats_make_no_pulses(path, body, level, edges):
    assert read(saved(path, dump(body))).signal == (10**9, [level], [edges], 30)


@pytest.mark.parametrize("body", ["#0 0!\n#10 x!\n#20 0!", "#0 1!\n#10 z!\n#20 1!"])
def test_a_level_that_is_lost_refuses_only_its_channel(path, body):
    saved(path, dump(f"#0 0% {body} 1% #30", "$var reg 1 ! din $end $var reg 1 % other $end"))
    assert "'din' has no known level (x, or z after high) at 0.000000010 s" in refusal(path)
    assert [tick for block in open_capture(path).blocks() for tick in block.edges(1)] == [20]


def test_frame_marks_of_newer_sigrok_builds(path):
    body = "FRAME-BEGIN\n#0 0!\n#417 1!\n#3750 0!FRAME-END\n\n#4167"
    whole = read(saved(path, dump(body, WIRE, "100 ps", SIGROK)))
    assert (whole.source, whole.signal) == ("stated", (24_000_000, [0], [[1, 9]], 10))


@pytest.mark.parametrize("head", ["", "$version libsigrok 0.5.2 $end"])
@pytest.mark.parametrize(("timescale", "per_second"), [("100 ps", 1e10), ("1 ns", 1e9), ("1 fs", 1e15)])
def test_an_instrument_without_a_stated_rate(tmp_path, head, timescale, per_second):
    edges = led_edges(24e6)
    body = "".join(f"#{tick / 24e6 * per_second:.0f} {n % 2}!\n" for n, tick in enumerate([0, *edges]))
    path = saved(tmp_path / "a.vcd", dump(f"{body}#{per_second:.0f}", WIRE, timescale, head))
    assert (read(path).source, read(path).signal) == ("inferred", (24_000_000, [0], [edges], 24_000_000))
    assert read(path, samplerate_hz=24_000_000).edges == [edges]
    assert "between two samples" in refusal(path, samplerate_hz=25_000_000)


def test_a_simulation_is_sampled_at_a_given_rate(path):
    whole = read(saved(path, dump("#0 0! #1020 1! #1370 0! #2000")), samplerate_hz=10_000_000)
    assert (whole.source, whole.signal) == ("option", (10_000_000, [0], [[10, 14]], 20))


def test_every_truncation_of_a_sigrok_dump_is_refused(tmp_path):
    whole = dump("#0 0!\n#417 1!\n#3750 0!\n#4167", WIRE, "100 ps", SIGROK)
    for length in range(len(whole)):
        assert refusal(saved(tmp_path / "a.vcd", whole[:length]))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (dump("#0 0!\n#20 1!\n#10 0!"), "line 9: time runs backwards"),
        (dump("#0 0!\n#2x 1!"), "line 8: '#2x' is not a timestamp"),
        (dump("#0 0!\n#" + "9" * 30), "line 8: '#999"),
        (dump("#0 0!\n#" + "9" * 18), "too far"),
        (dump("#0 0!\n#5 1?"), "line 8: '1?' changes no declared signal"),
        (dump("#0 0!\n#5 1"), "line 8: '1' changes no declared signal"),
        (dump("#0 0!\n#5 b10"), "truncated"),
        (dump("#0 0!\n#5 1!\n$comment"), "truncated"),
        (dump("#0 0!\nhello"), "line 8: 'hello'"),
        (dump("#0 0!\n$var"), "line 8: '$var'"),
        (dump(""), "without any values"),
        (dump("#0 0!", timescale="0 ns"), "line 2: '0ns' is not a timescale"),
        (dump("#0 0!").replace("$timescale", "$date"), "no $timescale"),
        (dump("#0 b0 !", "$var reg 8 ! bus $end"), "no signal of one bit"),
        (dump("#0 0!\n#9", head=SIGROK.replace("24 MHz", "0 Hz")), "above zero"),
    ],
    ids=lambda value: value[-20:],
)
def test_bad_dumps(path, content, cause):
    assert cause in refusal(saved(path, content))


def test_limits(tmp_path):
    path = tmp_path / "a.vcd"
    variables = "\n".join(f"$var wire 1 c{n} s{n} $end" for n in range(16_385))
    assert "limit is 16,384" in refusal(saved(path, dump("#0", variables)))
    assert "line 8 is longer than the limit" in refusal(saved(path, dump("#0 0!\n" + "0! " * 500_000)))
    assert "limit, 16 MiB" in refusal(saved(path, "$comment\n" + ("remark " * 999 + "\n") * 2500))
