<?xml version="1.0" encoding="utf-8"?>
<testsuites name="ecgtem" tests="2" failures="2" errors="0" skipped="0">
  <testsuite name="ecgtem sweep" tests="2" failures="2" errors="0" skipped="0">
    <testcase classname="sweep" name="yield">
      <failure message="2 of 5 samples pass" />
    </testcase>
    <testcase classname="specs" name="firing_rate_hz">
      <failure message="3 of 5 samples are not 64 to 68" />
    </testcase>
  </testsuite>
</testsuites>
