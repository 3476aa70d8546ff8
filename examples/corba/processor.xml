<?xml version="1.0" encoding="UTF-8"?>
<atomic name="processor" class="Processor">
  <parameter name="processing_time" value="10"/>
</atomic>
