<?xml version="1.0" encoding="utf-8"?>
<testsuites name="ecgtem" tests="3" failures="0" errors="0" skipped="0">
  <testsuite name="ecgtem sweep" tests="3" failures="0" errors="0" skipped="0">
    <testcase classname="sweep" name="yield">
      <system-out>5 of 5 samples pass</system-out>
    </testcase>
    <testcase classname="specs" name="firing_rate_hz">
      <system-out>0 of 5 samples are not 42 to 80</system-out>
    </testcase>
    <testcase classname="specs" name="srr_db">
      <system-out>0 of 5 samples are not at least 20</system-out>
    </testcase>
  </testsuite>
</testsuites>
