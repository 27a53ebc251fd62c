<?xml version="1.0" encoding="utf-8"?>
<testsuites name="ecgtem" tests="5" failures="0" errors="0" skipped="0">
  <testsuite name="ecgtem sweep" tests="5" failures="0" errors="0" skipped="0">
    <testcase classname="sweep" name="yield">
      <system-out>5 of 5 samples pass</system-out>
    </testcase>
    <testcase classname="specs" name="firing_rate_hz">
      <system-out>0 of 5 samples are not 42 to 80</system-out>
    </testcase>
    <testcase classname="specs" name="srr_db">
      <system-out>0 of 5 samples are not at least 20</system-out>
    </testcase>
    <testcase classname="specs" name="power_mw">
      <system-out>0 of 5 samples are not at most 0.05</system-out>
    </testcase>
    <testcase classname="specs" name="rating_margin_percent">
      <system-out>0 of 5 samples are not at least 0</system-out>
    </testcase>
  </testsuite>
</testsuites>
