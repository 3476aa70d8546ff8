<?xml version="1.0" encoding="UTF-8"?>
<!-- ef-p, with wires of no delay before and after its processor. Each protocol reaches a part of it. -->
<coupled name="efp">
  <atomic name="generator" class="Generator" host="local:generator">
    <parameter name="period" value="5"/>
  </atomic>
  <atomic name="transducer" class="Transducer" host="devssoa+http://127.0.0.1:18611/devssoa/Simulator">
    <parameter name="observation_time" value="100"/>
  </atomic>
  <coupled name="line">
    <atomic name="first" class="Delay" host="actordevs+http://127.0.0.1:18611">
      <parameter name="delay" value="0"/>
    </atomic>
    <atomic name="second" class="Delay" host="actordevs+http://127.0.0.1:18612">
      <parameter name="delay" value="0"/>
    </atomic>
    <connection atomicFrom="line" portFrom="in" atomicTo="first" portTo="in"/>
    <connection atomicFrom="first" portFrom="out" atomicTo="second" portTo="in"/>
    <connection atomicFrom="second" portFrom="out" atomicTo="line" portTo="out"/>
  </coupled>
  <atomic name="processor" class="Processor" host="corbaloc::127.0.0.1:18613/DEVS">
    <parameter name="processing_time" value="10"/>
  </atomic>
  <atomic name="exit" class="Delay" host="rise+http://127.0.0.1:18612/cdpp/sim/workspaces/me/RISE/exit">
    <parameter name="delay" value="0"/>
  </atomic>
  <connection atomicFrom="generator" portFrom="out" atomicTo="transducer" portTo="arrived"/>
  <connection atomicFrom="generator" portFrom="out" atomicTo="line" portTo="in"/>
  <connection atomicFrom="line" portFrom="out" atomicTo="processor" portTo="in"/>
  <connection atomicFrom="processor" portFrom="out" atomicTo="exit" portTo="in"/>
  <connection atomicFrom="exit" portFrom="out" atomicTo="transducer" portTo="solved"/>
  <connection atomicFrom="exit" portFrom="out" atomicTo="efp" portTo="out"/>
  <connection atomicFrom="transducer" portFrom="out" atomicTo="generator" portTo="stop"/>
</coupled>
