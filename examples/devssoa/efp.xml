<?xml version="1.0" encoding="UTF-8"?>
<!-- The top model's host coordinates. Each other host is a Simulator. -->
<coupled name="efp" host="http://127.0.0.1:18621/devssoa/Coordinator">
  <coupled name="ef" host="http://127.0.0.1:18621/devssoa/Simulator">
    <atomic name="generator" class="Generator"><parameter name="period" value="5"/></atomic>
    <atomic name="transducer" class="Transducer"><parameter name="observation_time" value="100"/></atomic>
    <inport name="in"/>
    <outport name="out"/>
    <connection atomicFrom="ef" portFrom="in" atomicTo="transducer" portTo="solved"/>
    <connection atomicFrom="generator" portFrom="out" atomicTo="ef" portTo="out"/>
    <connection atomicFrom="generator" portFrom="out" atomicTo="transducer" portTo="arrived"/>
    <connection atomicFrom="transducer" portFrom="out" atomicTo="generator" portTo="stop"/>
  </coupled>
  <atomic name="processor" class="Processor" host="http://127.0.0.1:18622/devssoa/Simulator">
    <parameter name="processing_time" value="10"/>
    <inport name="in"/>
    <outport name="out"/>
  </atomic>
  <outport name="out"/>
  <connection atomicFrom="ef" portFrom="out" atomicTo="processor" portTo="in"/>
  <connection atomicFrom="processor" portFrom="out" atomicTo="ef" portTo="in"/>
  <connection atomicFrom="processor" portFrom="out" atomicTo="efp" portTo="out"/>
</coupled>
