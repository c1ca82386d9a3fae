<?xml version="1.0" encoding="ISO-8859-1"?>
<!-- Input for xmllint, to validate and to include from. -->
<orders xmlns:xi="http://www.w3.org/2001/XInclude">
  <order code="AB-1"><price unit="GBP">12.50</price><sent>2001-02-03 2002</sent></order>
  <order code="AB-2" after="AB-1"><gift/><xi:include href="workload.xml" xpointer="xpointer(/*/*[2])"/></order>
  <order code="CD-3"><price>7</price><xi:include href="workload.dtd" parse="text"/></order>
  <order code="wrong" after="ZZ-9"><price>free</price><gift/></order>
</orders>
